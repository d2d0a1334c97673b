module Main (main) where

import System.Environment (getArgs)

digitSum :: Integer -> Integer
digitSum 0 = 0
digitSum n = n `mod` 10 + digitSum (n `div` 10)

fibonacci :: Integer -> Integer -> Integer -> Integer
fibonacci 0 a _ = a
fibonacci n a b = fibonacci (n - 1) b (a + b)

newton :: Integer -> Integer -> Integer
newton n x = let y = (x + n `div` x) `div` 2 in if x <= y then x else newton n y

run :: Integer -> Integer
run n = digitSum (product [1 .. n]) + fibonacci (30 * n) 0 1 `mod` 1000003
  + newton (2 * 100 ^ (20 * n)) (2 * 10 ^ (20 * n)) `mod` 1000003

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
