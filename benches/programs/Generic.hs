module Main (main) where

import Control.Monad
import System.Environment (getArgs)

newtype State a = State (Int -> (a, Int))
instance Functor State where fmap = liftM
instance Applicative State where { pure x = State (\s -> (x, s)); (<*>) = ap }
instance Monad State where State m >>= f = State (\s -> case m s of (x, t) -> let State g = f x in g t)

tick :: Int -> Int -> State Int
tick total x = State (\s -> if even s then (total + x, s + x) else (total, s + 1))

run :: Int -> Int
run n = let State m = foldM tick 0 [1 .. n]; (a, s) = m 0 in a + s

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
