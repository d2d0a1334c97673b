module Main (main) where

import Data.List (foldl')
import System.Environment (getArgs)

carry :: Int -> [Int] -> (Int, [Int])
carry _ [] = (0, [])
carry base (d : ds) = case carry (base + 1) ds of
  (c, rest) -> let v = 10 * d + c in (v `quot` base, v `rem` base : rest)

digits :: [Int] -> [Int]
digits fraction = case carry 2 fraction of (d, rest) -> d : digits rest

run :: Int -> Int
run n = foldl' (\h d -> (h * 10 + d) `rem` 1000000007) 0 (take n (digits (replicate n 1)))

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
